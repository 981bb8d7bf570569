cmake_minimum_required(VERSION 3.25)
project(CloseNumbers LANGUAGES CXX)

find_package(ShallowBlocker REQUIRED)
shallowblocker_add_plugin(stage close-numbers close_numbers.cpp)
